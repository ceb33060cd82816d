"""What all pages share: the frame, the style, lists, charts, and the hooks by which apps add to each other's pages."""
