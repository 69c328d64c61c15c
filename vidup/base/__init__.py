"""Small tools that know nothing of video: messages, safe outputs, the pool, the clock."""
