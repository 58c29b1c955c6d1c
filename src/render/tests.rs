use super::pipelines::SHADERS;
use rspirv::dr::Operand;
use rspirv::spirv::{Decoration, Op};
use std::collections::{HashMap, HashSet};

#[test]
fn shaders_see_every_member_where_rust_has_it() {
    let (declared, mut checked) = (crate::layout::declarations().1, HashSet::new());
    for (file, bytes) in SHADERS {
        let module =
            rspirv::dr::load_bytes(bytemuck::cast_slice::<u32, u8>(&bytemuck::pod_collect_to_vec(bytes))).unwrap();
        let names = module.debug_names.iter().filter(|it| it.class.opcode == Op::Name);
        let names: HashMap<_, _> =
            names.map(|it| (it.operands[0].unwrap_id_ref(), it.operands[1].unwrap_literal_string())).collect();
        for note in &module.annotations {
            match note.operands[..] {
                [
                    Operand::IdRef(id),
                    Operand::LiteralBit32(member),
                    Operand::Decoration(Decoration::Offset),
                    Operand::LiteralBit32(offset),
                ] => {
                    let Some((name, _, members)) = declared.iter().find(|it| names.get(&id) == Some(&it.0)) else {
                        continue;
                    };
                    assert_eq!(
                        members[member as usize].3, offset as usize,
                        "{file}: {name}.{}",
                        members[member as usize].1
                    );
                    checked.insert(*name);
                }
                [Operand::IdRef(id), Operand::Decoration(Decoration::ArrayStride), Operand::LiteralBit32(stride)] => {
                    let of = |id| module.types_global_values.iter().find(|it| it.result_id == Some(id)).unwrap();
                    let element = of(of(id).operands[0].unwrap_id_ref()).class.opcode;
                    let expected = [(Op::TypeVector, 16), (Op::TypeMatrix, 64)].into_iter().find(|it| it.0 == element);
                    assert!(
                        expected.is_none_or(|it| it.1 == stride),
                        "{file}: an array of {element:?} has a stride of {stride}"
                    );
                }
                _ => {}
            }
        }
    }
    for name in ["ViewBlock", "PartBlock", "TreeDraw", "SpanPose", "SpanLook", "WindJob", "CullBlock", "PostBlock"] {
        assert!(checked.contains(name), "no shader lays out {name}");
    }
}
