"""Finding how pictures were scanned, and making them progressive."""
