"""Every HTML page. Each has a module, and a template that extends `templates/page.html`."""
