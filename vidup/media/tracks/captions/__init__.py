"""Closed captions (EIA-608), which travel inside the video and come out as a text track."""
