//! Draws result tables as SVG, PNG and PDF
