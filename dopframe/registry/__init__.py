"""Finding plugins, the core among them, and asking their hooks for components and objectives."""
