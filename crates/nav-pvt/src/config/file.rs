//! The configuration as a TOML file.

use std::fmt::{Display, Write};
use std::ops::RangeInclusive;
use std::str::FromStr;

use nav_gnss::{SystemSet, spelling};
use toml::de::{DeTable, DeValue};

use super::{Config, ConfigError, FilterKind, Motion};

const VERSION: f64 = 1.0;

/// A value that a configuration file can hold.
pub(super) trait Value {
    fn read(&mut self, value: &DeValue<'_>) -> Result<(), String>;

    fn write(&self) -> String;

    fn number(&self) -> Option<f64> {
        None
    }
}

/// One field of [`Config`], with what the file says of it.
pub(super) struct Setting<'a> {
    pub(super) key: &'static str,
    pub(super) comment: &'static [&'static str],
    pub(super) range: Option<RangeInclusive<f64>>,
    pub(super) value: &'a mut dyn Value,
}

impl Setting<'_> {
    pub(super) fn check(&self) -> Result<(), String> {
        match (&self.range, self.value.number()) {
            (Some(range), Some(number)) if !range.contains(&number) => Err(format!(
                "`{}` must be from {} to {}, not {number}",
                self.key,
                range.start(),
                range.end()
            )),
            _ => Ok(()),
        }
    }
}

impl Value for f64 {
    fn read(&mut self, value: &DeValue<'_>) -> Result<(), String> {
        let number = match value {
            DeValue::Float(float) => float.as_str().parse().ok(),
            DeValue::Integer(integer) => i64::from_str_radix(integer.as_str(), integer.radix())
                .ok()
                .map(|whole| whole as f64),
            _ => None,
        };
        *self = number.ok_or("expected a number, without quotes")?;
        Ok(())
    }

    fn write(&self) -> String {
        format!("{self:?}")
    }

    fn number(&self) -> Option<f64> {
        Some(*self)
    }
}

impl Value for u32 {
    fn read(&mut self, value: &DeValue<'_>) -> Result<(), String> {
        let whole = value
            .as_integer()
            .and_then(|integer| Self::from_str_radix(integer.as_str(), integer.radix()).ok());
        *self = whole.ok_or("expected a whole number, without quotes")?;
        Ok(())
    }

    fn write(&self) -> String {
        self.to_string()
    }

    fn number(&self) -> Option<f64> {
        Some(f64::from(*self))
    }
}

impl Value for bool {
    fn read(&mut self, value: &DeValue<'_>) -> Result<(), String> {
        *self = value
            .as_bool()
            .ok_or("expected true or false, without quotes")?;
        Ok(())
    }

    fn write(&self) -> String {
        self.to_string()
    }
}

/// A value that is written as a string.
trait Text: FromStr<Err: Display> + Display {}

impl Text for FilterKind {}
impl Text for Motion {}
impl Text for SystemSet {}

impl<T: Text> Value for T {
    fn read(&mut self, value: &DeValue<'_>) -> Result<(), String> {
        let text = value.as_str().ok_or("expected text in quotes")?;
        *self = text.parse().map_err(|error: T::Err| error.to_string())?;
        Ok(())
    }

    fn write(&self) -> String {
        format!("\"{self}\"")
    }
}

impl Config {
    /// Reads a configuration file. Settings that it leaves out keep their defaults, and a file
    /// without `version` is of version 1.
    pub fn from_toml(text: &str) -> Result<Self, ConfigError> {
        let text = text.trim_start_matches('\u{feff}');
        let at = |offset: usize, cause: String| {
            let line = 1 + text
                .bytes()
                .take(offset)
                .filter(|&byte| byte == b'\n')
                .count();
            ConfigError {
                line: Some(line),
                cause: spelling::odd_character(text, offset).unwrap_or(cause),
            }
        };
        let table = DeTable::parse(text).map_err(|error| {
            at(
                error.span().map_or(0, |span| span.start),
                error.message().to_owned(),
            )
        })?;
        let mut entries: Vec<_> = table.get_ref().iter().collect();
        // A newer file is refused for its version, not for the first key that is new.
        entries.sort_by_key(|(key, _)| (key.get_ref() != "version", key.span().start));
        let mut config = Self::default();
        for (key, value) in entries {
            config
                .read_entry(key.get_ref(), value.get_ref())
                .map_err(|cause| at(key.span().start, cause))?;
        }
        config.validate().map(|()| config)
    }

    fn read_entry(&mut self, key: &str, value: &DeValue<'_>) -> Result<(), String> {
        let named = |cause| format!("`{key}`: {cause}");
        if key == "version" {
            let mut version = 0.0;
            version.read(value).map_err(named)?;
            let unknown = || {
                named(format!(
                    "this release reads version {VERSION}, not {version}"
                ))
            };
            return (version == VERSION).then_some(()).ok_or_else(unknown);
        }
        let mut settings = self.settings();
        let names: Vec<_> = settings.iter().map(|setting| setting.key).collect();
        let Some(setting) = settings.iter_mut().find(|setting| setting.key == key) else {
            let hint = match spelling::nearest(key, names.into_iter().chain(["version"])) {
                Some(name) => format!(". Did you mean `{name}`?"),
                None => ";".to_owned(),
            };
            return Err(format!(
                "`{key}` is not a setting{hint} `navfix config` lists them"
            ));
        };
        setting.value.read(value).map_err(named)?;
        setting.check()
    }

    /// The configuration as a file, with a comment on each setting.
    pub fn to_toml(&self) -> String {
        let mut text = format!(
            "# navfix settings. Any that is left out keeps its default.\nversion = {VERSION}\n"
        );
        for setting in self.clone().settings() {
            text.push('\n');
            // Writing to a string cannot fail.
            let _ = setting
                .comment
                .iter()
                .try_for_each(|line| writeln!(text, "#{line}"));
            let _ = setting.range.iter().try_for_each(|range| {
                writeln!(text, "# From {} to {}.", range.start(), range.end())
            });
            let _ = writeln!(text, "{} = {}", setting.key, setting.value.write());
        }
        text
    }
}
