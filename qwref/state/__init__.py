"""What a state is made of: registers, kets and memories."""
