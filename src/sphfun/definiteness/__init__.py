"""Positive definiteness, by coefficient signs and by Gram matrices."""
