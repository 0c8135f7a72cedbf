mod calendar;
mod events;
mod ir;
mod words;
