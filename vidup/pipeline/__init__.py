"""Planning a conversion, taking its frames through the passes, and enlarging each."""
