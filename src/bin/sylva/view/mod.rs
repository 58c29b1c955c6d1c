pub fn run(_: crate::args::ViewArgs) -> sylva::Result<()> { Ok(()) }
