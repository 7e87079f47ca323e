"""What ship and shore share: block format, topics, receipts and signatures."""
