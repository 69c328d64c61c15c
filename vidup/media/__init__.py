"""Reading and writing media files: the only code that imports av."""
