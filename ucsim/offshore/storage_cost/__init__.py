"""The levelised cost of storage, and steel air tanks on a floating platform."""
