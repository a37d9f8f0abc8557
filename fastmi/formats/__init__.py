"""What fastmi stores and writes: method files, arrays, exports, tables of conditions, and text for display."""
