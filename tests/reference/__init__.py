"""What each kind of problem means, in exact fractions. Nothing here imports acbylp."""
