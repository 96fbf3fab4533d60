"""What would make a recording's measures wrong. With numpy alone, so that `replay` can warn without the extra."""
