"""Tests someone else's pricer: finds where it is wrong, shrinks the case, and says what the mistake probably is."""
