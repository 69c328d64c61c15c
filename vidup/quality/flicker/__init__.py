"""The check for flicker that a conversion added."""
