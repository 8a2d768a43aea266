"""The trio acceptor."""
