"""From rows to tables, summaries and manifests."""
