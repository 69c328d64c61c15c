"""Teletext, in which many European broadcasts send their subtitles. Only MPEG-TS can hold it as it is."""
