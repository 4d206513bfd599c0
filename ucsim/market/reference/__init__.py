"""The market as one readable MILP in linopy. It defines the model."""
