"""Unit commitment and prices."""
