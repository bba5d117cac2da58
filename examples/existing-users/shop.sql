-- What an application has before Otemon. Each password is the login and "123", stored as MD5(salt + password).
create table members (
  member_id integer primary key,
  login     text not null unique,
  pwd       text not null,
  salt      text not null,
  role      text not null,
  blocked   integer not null
);

insert into members values
  (1, 'smith', 'c466e9e1b358b146f62b314fff2c33c0', 'k3Tq', 'customer', 0),
  (2, 'danny', 'a3450ed88b5138546cf34f2ce4a6d955', '9xWb', 'manager', 0),
  (3, 'carol', '4c65d356e63937dda250dff2ca855509', 'p7Lz', 'customer', 0);
