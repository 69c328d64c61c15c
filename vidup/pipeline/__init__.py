"""The plan of a conversion, its stages in order, and enlarging one frame."""
