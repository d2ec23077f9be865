"""Networks and the flow primitives. Import their public names from `netflow`."""
