"""What a schedule means: its damage, what it leaves out and why, and what more would buy."""
