"""Identities between matrices of any size: their terms, the search for a certificate, and the kernel."""
