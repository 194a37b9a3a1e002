"""From a raw point to verified values, and from no point to the reason why."""
