//! The files of `../shared/cases`, each with its right result. Those that are judged by a picture are only read.

use crate::support::*;
use serde_json::{Value as Json, json};
use toml::de::{DeTable, DeValue};

fn json_of(value: &DeValue) -> Json {
    match value {
        DeValue::String(text) => json!(text),
        DeValue::Integer(whole) => json!(whole.as_str().parse::<f64>().unwrap()),
        DeValue::Float(real) => json!(real.as_str().parse::<f64>().unwrap()),
        DeValue::Array(items) => items.iter().map(|item| json_of(item.get_ref())).collect(),
        DeValue::Table(table) => {
            table.iter().map(|(key, item)| (key.get_ref().to_string(), json_of(item.get_ref()))).collect()
        }
        other => panic!("{other:?}"),
    }
}

fn is_right(found: &Json, right: &Json) -> bool {
    let number = found.as_f64().or_else(|| found.as_str()?.parse().ok());
    match right {
        Json::Array(all) => all.iter().enumerate().all(|(at, right)| is_right(&found[at], right)),
        Json::Number(right) => number.is_some_and(|number| (number / right.as_f64().unwrap() - 1.0).abs() <= 0.02),
        _ => found == right,
    }
}

#[test]
fn every_shared_case_gives_its_figures_and_its_warning() {
    let Some(cases) = shared("cases") else { return };
    let text = std::fs::read_to_string(cases.join("cases.toml")).unwrap();
    let all = json_of(&DeValue::Table(DeTable::parse(&text).unwrap().into_inner()));
    let folder = Folder::new();
    for case in all["case"].as_array().unwrap() {
        let run = case["run"].as_str().unwrap();
        let words = match run.split(' ').collect::<Vec<_>>()[..] {
            ["render", .., terrain, "--photo", photo, _, _] => format!("info {terrain} --photo {photo}"),
            ["render", mesh, ..] => format!("info {mesh}"),
            ["plant", table, ..] if case["right"].is_null() => format!("info {table}"),
            // An open-grown tree takes far less time.
            ["plant", ..] => format!("{run} --form open -o {}", folder.path("a.csv").display()),
            _ => run.into(),
        };
        let output = folder.command(&format!("{words} --json")).current_dir(&cases).output().unwrap();
        let said = String::from_utf8_lossy(&output.stderr);
        let pattern = regex_lite::Regex::new(&format!("(?i){}", case["says"].as_str().unwrap_or(""))).unwrap();
        assert!(pattern.is_match(&said) && (output.status.success() || run.contains("unknown")), "{run}: {said}");
        for (field, right) in case["right"].as_object().into_iter().flatten() {
            let record: Json = serde_json::from_slice(&output.stdout).unwrap();
            let found = match field.as_str() {
                _ if run.starts_with("plant") => {
                    let mut table = csv::Reader::from_path(folder.path("a.csv")).unwrap();
                    let at = table.headers().unwrap().iter().position(|name| name == field).unwrap();
                    table.records().map(|row| json!(&row.unwrap()[at])).collect()
                }
                "width_m" => record["extent_m"][0].clone(),
                _ => record[field].clone(),
            };
            assert!(is_right(&found, right), "{run}: {field} is {found}");
        }
    }
}
