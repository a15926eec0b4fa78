"""Trees and cuts as users hold them: growing, cutting and saving."""
