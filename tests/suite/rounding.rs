//! Rounding to a step, as a rule on average prices needs it.

use crate::support::Scratch;

const RULES: &str = r#"rulebook "Averages"

calendar
  time zone "UTC"

event fill
  price: price
  quantity: contracts
  tick: price

rule 1 "Rounding"
  for each fill

  require "a value that is on the step"
    its value rounded up to its tick is its value rounded down to its tick
    otherwise review "{its value rounded down to its tick} to {its value rounded up to its tick}"

define the value of a fill as (its price times (its quantity divided by 1 contract)) divided by 3
"#;

#[test]
fn an_amount_is_rounded_to_the_step_on_either_side_of_it() {
    let scratch = Scratch::new();
    let rows = ["5,2,0.25", "-5,2,0.25", "5,3,0.25", "5,2,0"]
        .map(|it| format!("2030-01-07T09:00:00Z,fill,{it}\n"));
    scratch.write("rules/rules.rule", RULES);
    scratch.write("rules/N1/notice.rule", "notice N1 \"First\"\n  effective 2030-01-07\n");
    scratch.write("day.csv", format!("time,event,price,quantity,tick\n{}", rows.concat()));
    let run = scratch.run(&["audit", "day.csv", "--rules", "rules", "--format", "json"]);
    assert!(run.status < 2, "{}", run.all());
    let json = run.json();
    let findings = json["findings"].as_array().unwrap().iter();
    let messages: Vec<&str> = findings.map(|it| it["message"].as_str().unwrap()).collect();
    let [above, below, by_zero] = messages[..] else { panic!("{messages:#?}") };
    assert!(above.starts_with("3.25 to 3.5"), "{above}");
    assert!(below.starts_with("-3.5") && below.ends_with(" to -3.25"), "{below}");
    assert!(by_zero.contains("a divisor is zero"), "{by_zero}");
}
