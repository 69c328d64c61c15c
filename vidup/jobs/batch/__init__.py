"""Converting many files: finding them, naming their outputs, and knowing which are done."""
