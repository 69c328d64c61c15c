"""What each video encoder is told, so that it gives a good picture that players can show."""
