"""Asking Coq about a project, in a scratch copy: does it build, and does it do the same?"""
