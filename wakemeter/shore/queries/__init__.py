"""What commands, pages and the API ask of the store."""
