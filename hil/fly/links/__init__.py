"""What passes to and from the controllers: on their FCU links, and on the radio."""
