//! Writes the declarations of this folder as GLSL. Only `build.rs` compiles it.

use crate::layout::declare::{Declaration, Encoding, Member, Shape};

const TEXEL_BYTES: usize = 16;

fn type_name(shape: Shape) -> String {
    let (scalar, prefix) = match shape.encoding {
        Encoding::Named(name) => return name.into(),
        Encoding::Signed => ("int", "i"),
        Encoding::Unsigned { .. } => ("uint", "u"),
        _ => ("float", ""),
    };
    if shape.components == 1 { scalar.into() } else { format!("{prefix}vec{}", shape.components) }
}

fn array_suffix(shape: Shape) -> String {
    shape.array.map(|length| format!("[{length}]")).unwrap_or_default()
}

fn snake_case(name: &str) -> String {
    let words = name.chars().flat_map(|letter| letter.is_uppercase().then_some('_').into_iter().chain([letter]));
    words.skip(1).collect::<String>().to_lowercase()
}

fn bytes_of(encoding: Encoding) -> usize {
    match encoding {
        Encoding::Unsigned { bits } | Encoding::Snorm { bits } | Encoding::Unorm { bits } => bits / 8,
        Encoding::Half => 2,
        Encoding::Factor => 1,
        _ => 4,
    }
}

/// The word of `texels` that holds the byte at `offset`.
fn word(offset: usize) -> String {
    format!("texels[{}][{}]", offset / TEXEL_BYTES, offset % TEXEL_BYTES / 4)
}

/// The number that is stored at `offset`.
fn unpacked(encoding: Encoding, offset: usize) -> String {
    let word = word(offset);
    let lane = offset % 4 / bytes_of(encoding);
    match encoding {
        Encoding::Float => format!("uintBitsToFloat({word})"),
        Encoding::Signed => format!("int({word})"),
        Encoding::Unsigned { bits: 32 } => word,
        Encoding::Unsigned { bits } => format!("bitfieldExtract({word}, {}, {bits})", lane * bits),
        Encoding::Half => format!("unpackHalf2x16({word})[{lane}]"),
        Encoding::Snorm { bits } => format!("unpackSnorm{}x{bits}({word})[{lane}]", 32 / bits),
        Encoding::Unorm { bits } => format!("unpackUnorm{}x{bits}({word})[{lane}]", 32 / bits),
        Encoding::Factor => format!("unpack_factor(bitfieldExtract({word}, {}, 8))", lane * 8),
        Encoding::Named(name) => panic!("a record cannot hold a {name}"),
    }
}

/// The bits of `number`, in the low end of a word.
fn packed(encoding: Encoding, number: &str) -> String {
    match encoding {
        Encoding::Float => format!("floatBitsToUint({number})"),
        Encoding::Signed | Encoding::Unsigned { .. } => format!("uint({number})"),
        Encoding::Half => format!("packHalf2x16(vec2({number}, 0.0))"),
        Encoding::Snorm { bits: 16 } => format!("packSnorm2x16(vec2({number}, 0.0))"),
        Encoding::Snorm { .. } => format!("packSnorm4x8(vec4({number}, 0.0, 0.0, 0.0))"),
        Encoding::Unorm { .. } => format!("packUnorm4x8(vec4({number}, 0.0, 0.0, 0.0))"),
        Encoding::Factor => format!("pack_factor({number})"),
        Encoding::Named(name) => panic!("a record cannot hold a {name}"),
    }
}

/// Each number of `member`: how GLSL names it in a `record`, and its offset.
fn numbers(member: &Member) -> impl Iterator<Item = (String, usize)> {
    let Shape { encoding, components, array } = member.shape;
    (0..array.unwrap_or(1) * components).map(move |number| {
        let element = array.map(|_| format!("[{}]", number / components)).unwrap_or_default();
        let component = if components > 1 { format!("[{}]", number % components) } else { String::new() };
        (format!("record.{}{element}{component}", member.name), member.offset + number * bytes_of(encoding))
    })
}

/// `unpack_…` and `pack_…`, between a record and its texels; and `fetch_…`, which reads it from a table.
fn record_functions(name: &str, bytes: usize, members: &[&Member]) -> String {
    let snake = snake_case(name);
    let count = format!("{}_TEXELS", snake.to_uppercase());
    let (mut unpacking, mut packing) = (String::new(), String::new());
    for member in members {
        for (number, offset) in numbers(member) {
            let encoding = member.shape.encoding;
            unpacking += &format!("    {number} = {};\n", unpacked(encoding, offset));
            packing += &format!("    {} |= {} << {};\n", word(offset), packed(encoding, &number), offset % 4 * 8);
        }
    }
    let texels = bytes / TEXEL_BYTES;
    let fetches: Vec<String> = (0..texels).map(|texel| format!("fetch(table, first + {texel}u)")).collect();
    let zeros = vec!["uvec4(0u)"; texels].join(", ");
    format!(
        "const uint {count} = {texels}u;\n\
         {name} unpack_{snake}(uvec4 texels[{count}]) {{\n    {name} record;\n{unpacking}    return record;\n}}\n\
         uvec4[{count}] pack_{snake}({name} record) {{\n    uvec4 texels[] = uvec4[]({zeros});\n{packing}    return texels;\n}}\n\
         {name} fetch_{snake}(uint table, uint first) {{\n    return unpack_{snake}(uvec4[]({}));\n}}\n",
        fetches.join(", ")
    )
}

fn declaration(declared: &Declaration) -> String {
    match declared {
        Declaration::Constant { name, shape, value } => {
            let type_name = type_name(*shape) + &array_suffix(*shape);
            let unsigned = if matches!(shape.encoding, Encoding::Unsigned { .. }) { "u" } else { "" };
            format!("const {type_name} {name} = {type_name}({}{unsigned});\n", value.trim_matches(['[', ']']))
        }
        Declaration::Struct { name, is_record, bytes, members } => {
            let members: Vec<&Member> =
                members.iter().filter(|it| !(*is_record && it.name.starts_with("pad"))).collect();
            let line = |it: &&Member| format!("    {} {}{};\n", type_name(it.shape), it.name, array_suffix(it.shape));
            let functions = if *is_record { record_functions(name, *bytes, &members) } else { String::new() };
            format!("struct {name} {{\n{}}};\n{functions}", members.iter().map(line).collect::<String>())
        }
    }
}

pub fn write(declarations: &[Declaration]) -> String {
    let head = "// Written by build.rs from src/layout.
uvec4 fetch(uint table, uint texel);
float unpack_factor(uint bits) { return float(bits) * float(bits) / 16384.0; }
uint pack_factor(float factor) { return min(uint(sqrt(max(factor, 0.0)) * 128.0 + 0.5), 255u); }
";
    [head.into()].into_iter().chain(declarations.iter().map(declaration)).collect()
}
