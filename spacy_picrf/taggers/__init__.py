"""The models behind the components: tokens in, spans out."""
