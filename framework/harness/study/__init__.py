"""What a study asks for: its file, its instances and algorithms, and the list of its runs."""
