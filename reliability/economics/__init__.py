"""What work is worth: the cost of failures and of jobs over the years, and the programme that follows."""
