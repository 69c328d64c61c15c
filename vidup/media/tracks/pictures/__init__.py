"""Subtitles that are pictures: those of DVDs, Blu-ray discs (PGS) and DVB broadcasts."""
