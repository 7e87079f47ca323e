"""Rigs for the shore's parts, without a broker."""
