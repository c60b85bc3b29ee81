"""The functions that `refactor` exports."""
