"""Carrying all that is not the picture: sound, subtitles, chapters and tags."""
