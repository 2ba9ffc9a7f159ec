"""Findings as people and programs read them: text, JSON, pictures and tables of beats."""
