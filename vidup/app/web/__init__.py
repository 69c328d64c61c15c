"""The web server: who may ask, what they may ask for, and what they are sent."""
