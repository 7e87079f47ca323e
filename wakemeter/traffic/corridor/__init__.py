"""An origin-destination table sails a network, after Segers (2021), chapter 6."""
