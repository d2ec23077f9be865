"""The transportation models. Import their public names from `netflow`."""
