"""The search under the full likelihood, whose last fits become the model's equations."""
