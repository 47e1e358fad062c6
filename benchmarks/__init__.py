"""Measurements. From the project's folder: python -m benchmarks"""
