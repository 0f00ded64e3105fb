"""What results are made of, and how saved ones are read back."""
