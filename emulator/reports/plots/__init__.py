"""Results as pictures. Only these modules load matplotlib."""
