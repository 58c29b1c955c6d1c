use super::shaders::{ALL, Build};
use crate::layout::declare::Declaration;
use rspirv::dr::{Module, Operand};
use rspirv::spirv::{Decoration, Op, StorageClass};
use std::collections::{HashMap, HashSet};

/// For each struct of `module` that has a layout: its name, a member's number, and that member's offset.
fn offsets(module: &Module) -> Vec<(String, usize, usize)> {
    let names = module.debug_names.iter().filter(|it| it.class.opcode == Op::Name);
    let names: HashMap<_, _> =
        names.map(|it| (it.operands[0].unwrap_id_ref(), it.operands[1].unwrap_literal_string())).collect();
    let offset = |operands: &[Operand]| match *operands {
        [
            Operand::IdRef(id),
            Operand::LiteralBit32(member),
            Operand::Decoration(Decoration::Offset),
            Operand::LiteralBit32(offset),
        ] => Some((names.get(&id)?.to_string(), member as usize, offset as usize)),
        _ => None,
    };
    module.annotations.iter().filter_map(|note| offset(&note.operands)).collect()
}

/// The kind of element and the stride of each array that has a layout.
fn strides(module: &Module) -> Vec<(Op, u32)> {
    let type_of = |id| module.types_global_values.iter().find(|it| it.result_id == Some(id)).unwrap();
    let stride = |operands: &[Operand]| match *operands {
        [Operand::IdRef(id), Operand::Decoration(Decoration::ArrayStride), Operand::LiteralBit32(stride)] => {
            Some((type_of(type_of(id).operands[0].unwrap_id_ref()).class.opcode, stride))
        }
        _ => None,
    };
    module.annotations.iter().filter_map(|note| stride(&note.operands)).collect()
}

#[test]
fn shaders_see_every_member_of_a_block_where_rust_has_it() {
    let blocks: HashMap<_, _> = crate::layout::declarations()
        .into_iter()
        .filter_map(|declared| match declared {
            Declaration::Struct { name, is_record: false, members, .. } => Some((name, members)),
            _ => None,
        })
        .collect();
    let mut checked = HashSet::new();
    for shader in ALL {
        let words: Vec<u32> = bytemuck::pod_collect_to_vec(shader.named);
        let module = rspirv::dr::load_words(words).unwrap();
        for (name, member, offset) in offsets(&module) {
            let Some(member) = blocks.get(name.as_str()).map(|members| &members[member]) else { continue };
            assert_eq!(member.offset, offset, "{}: {name}.{}", shader.file, member.name);
            checked.insert(name);
        }
        for (element, stride) in strides(&module) {
            let expected = [(Op::TypeVector, 16), (Op::TypeMatrix, 64)].into_iter().find(|it| it.0 == element);
            assert!(
                expected.is_none_or(|it| it.1 == stride),
                "{}: an array of {element:?} has a stride of {stride}",
                shader.file
            );
        }
    }
    let unseen: Vec<_> = blocks.keys().filter(|name| !checked.contains(**name)).collect();
    assert_eq!(unseen, [&"WindJob"], "only that block is fetched piece by piece");
}

#[test]
fn every_stage_that_places_a_surface_is_invariant() {
    let of_surfaces = ALL
        .iter()
        .filter(|it| it.file.starts_with("passes/") && !it.file.ends_with(".frag") && !it.file.ends_with(".comp"));
    let mut count = 0;
    for shader in of_surfaces {
        let words: Vec<u32> = bytemuck::pod_collect_to_vec(shader.spirv(Build::default()));
        let module = rspirv::dr::load_words(words).unwrap();
        let invariant =
            module.annotations.iter().any(|note| note.operands.contains(&Operand::Decoration(Decoration::Invariant)));
        assert!(invariant, "{}", shader.file);
        count += 1;
    }
    assert!(count > 8);
}

/// Whether `module` has a branch whose condition follows from uniforms and constants alone.
fn branches_on_uniforms(module: &Module) -> bool {
    // The values that are the same for a whole draw, each with whether a uniform goes into it.
    let mut fixed = HashMap::new();
    for global in &module.types_global_values {
        match global.operands.first() {
            Some(Operand::StorageClass(StorageClass::Uniform | StorageClass::PushConstant)) => {
                fixed.insert(global.result_id, true)
            }
            _ if global.class.opcode == Op::Variable => None,
            _ => fixed.insert(global.result_id, false),
        };
    }
    fixed.extend(module.ext_inst_imports.iter().map(|set| (set.result_id, false)));
    module.functions.iter().flat_map(|function| &function.blocks).flat_map(|block| &block.instructions).any(|it| {
        let mut inputs = it.operands.iter().filter_map(Operand::id_ref_any).map(|id| fixed.get(&Some(id)).copied());
        if matches!(it.class.opcode, Op::BranchConditional | Op::Switch) {
            return inputs.next() == Some(Some(true));
        }
        let has_uniform = inputs.try_fold(false, |any, input| Some(any | input?));
        if let Some(has_uniform) = has_uniform.filter(|_| it.class.opcode != Op::Variable) {
            fixed.insert(it.result_id, has_uniform);
        }
        false
    })
}

/// See `docs/architecture.md`: Mesa 22's lavapipe leaks with each draw of such a shader.
#[test]
fn no_shader_branches_on_a_uniform_alone() {
    for shader in ALL {
        let words: Vec<u32> = bytemuck::pod_collect_to_vec(shader.named);
        assert!(!branches_on_uniforms(&rspirv::dr::load_words(words).unwrap()), "{}", shader.file);
    }
}
