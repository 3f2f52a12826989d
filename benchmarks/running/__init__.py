"""From settings to stored fits: tasks, backends, workers, the store and its keys."""
