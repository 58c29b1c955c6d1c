//! All tests that use sylva from outside, in one binary so that it is linked once.

mod command;
mod detail;
mod embedding;
mod examples;
mod export;
mod forests;
mod growth;
mod light;
mod meshes;
mod mutation;
mod strategies;
mod support;
mod tables;
mod wind;
mod window;
