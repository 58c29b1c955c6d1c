//! All tests that use sylva from outside, in one binary so that it is linked once.

mod areas;
mod cases;
mod check;
mod command;
mod culling;
mod detail;
mod embedding;
mod examples;
mod export;
mod floor;
mod forests;
mod forms;
mod frames;
mod growth;
mod light;
mod maps;
mod mesh_files;
mod meshes;
mod mutation;
mod pools;
mod promises;
mod props;
mod queries;
mod registers;
mod shade;
mod strategies;
mod streaming;
mod support;
mod tables;
#[path = "../../benches/common/tally.rs"]
#[allow(dead_code, reason = "the benchmark uses the rest")]
mod tally;
mod tiff_file;
mod weather;
mod wind;
mod window;
