"""Views of a result: tables, figures, the HTML page and CSV. They read the `Result` and nothing else."""
