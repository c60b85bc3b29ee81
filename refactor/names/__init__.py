"""Which tactic each name means, who uses whom, and what nothing reaches."""
