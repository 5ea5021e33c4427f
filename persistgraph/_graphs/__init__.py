"""The graph classes: thin types over the core, with their views and builders."""
