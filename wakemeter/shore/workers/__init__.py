"""Several shore processes that divide the fleet between them."""
