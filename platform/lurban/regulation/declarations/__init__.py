"""What becomes of a type whose columns are empty or contradict each other."""
