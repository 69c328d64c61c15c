"""What the pixels of each picture and its neighbours tell of its scan."""
