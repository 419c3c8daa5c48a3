"""One module for each verb, or for a family of them."""
