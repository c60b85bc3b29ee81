Ltac2 as_constr (v : Ltac1.t) : constr := Option.get (Ltac1.to_constr v).

Ltac2 as_ident (v : Ltac1.t) : ident := Option.get (Ltac1.to_ident v).

(* The value that an Ltac1 function returns. *)
Ltac2 ltac1_value (f : Ltac1.t) (arguments : Ltac1.t list) : Ltac1.t :=
  let result := { contents := f } in
  Ltac1.apply f arguments (fun v => result.(contents) := v); result.(contents).

Ltac2 term_of (v : Ltac1.t) : constr :=
  as_constr (ltac1_value ltac1val:(fun x => constr:(x)) [ v ]).

Ltac2 ident_of (v : Ltac1.t) : ident :=
  as_ident (ltac1_value ltac1val:(fun x => ident:(x)) [ v ]).

(* A name that Ltac1's [fresh] avoids, even before a hypothesis has it. *)
Ltac2 of_name (name : ident) : Ltac1.t :=
  ltac1_value ltac1val:(fun x => ipattern:(x)) [ Ltac1.of_ident name ].

Ltac2 of_tactic (t : unit -> unit) : Ltac1.t :=
  ltac1val:(k |- idtac; k k) (Ltac1.lambda (fun _ => t (); ltac1val:(idtac))).

Ltac2 as_idents (v : Ltac1.t) : ident list := List.map as_ident (Option.get (Ltac1.to_list v)).

Ltac2 of_idents (names : ident list) : Ltac1.t := Ltac1.of_list (List.map Ltac1.of_ident names).

Ltac2 as_int (v : Ltac1.t) : int :=
  let count := { contents := 0 } in
  let step () := count.(contents) := Int.add (count.(contents)) 1 in
  ltac1:(n k |- do n k) v (of_tactic step); count.(contents).

(* Fails if the head of the term is a hypothesis that is gone, where [$c] would be an anomaly. *)
Ltac2 rec still_valid (c : constr) : constr :=
  match Constr.Unsafe.kind c with
  | Constr.Unsafe.Var name => Control.hyp name
  | Constr.Unsafe.App head _ => let _ := still_valid head in c
  | _ => c
  end.

Ltac2 name_of (c : constr) : ident :=
  match Constr.Unsafe.kind c with
  | Constr.Unsafe.Var name => name
  | _ => Control.zero (Tactic_failure None)
  end.

Ltac2 reference_of (c : constr) : Std.reference :=
  match Constr.Unsafe.kind c with
  | Constr.Unsafe.Constant name _ => Std.ConstRef name
  | _ => Std.VarRef (name_of c)
  end.

Ltac2 rec avoiding (names : ident list) : Ltac1.t :=
  match names with
  | name :: rest =>
      ltac1_value ltac1val:(fun a b => ipattern:([ a b ])) [ Ltac1.of_ident name; avoiding rest ]
  | _ => ltac1_value ltac1val:(fun _ => ipattern:(_)) [ ltac1val:(idtac) ]
  end.

(* Proofs rely on the names that Ltac1's [fresh] picks, and [Fresh.in_goal] picks others. *)
Ltac2 fresh_name (base : ident) (taken : ident list) : ident :=
  let pick := ltac1val:(fun taken base => let name := fresh base in ident:(name)) in
  as_ident (ltac1_value pick [ avoiding taken; Ltac1.of_ident base ]).

(* It also avoids the names in these values, which may be intro patterns. *)
Ltac2 fresh_besides (base : ident) (taken : ident list) (values : Ltac1.t list) : ident :=
  let join names value :=
    let both := ltac1val:(fun a b => ipattern:([ a b ])) in
    orelse (fun () => ltac1_value both [ value; names ]) (fun _ => names) in
  let rec gather names values :=
    match values with value :: rest => gather (join names value) rest | _ => names end in
  let pick := ltac1val:(fun taken base => let name := fresh base in ident:(name)) in
  as_ident (ltac1_value pick [ gather (avoiding taken) values; Ltac1.of_ident base ]).

(* Fails unless [y] matches [x] as an Ltac1 pattern, which ignores universes. *)
Ltac2 same_term (x : constr) (y : constr) : unit :=
  if Constr.equal x y then ()
  else if Constr.is_var x then Control.zero Match_failure
  else ltac1:(x y |- lazymatch y with x => idtac end) (Ltac1.of_constr x) (Ltac1.of_constr y).

Ltac2 value_of (name : ident) : constr :=
  let rec find hyps :=
    match hyps with
    | hyp :: rest =>
        let (other, value, _) := hyp in if Ident.equal name other then value else find rest
    | _ => None
    end in
  match find (Control.hyps ()) with Some value => value | None => Control.zero Match_failure end.

Ltac2 well_typed (c : constr) : constr :=
  match Constr.Unsafe.check c with Val c => c | Err e => Control.zero e end.

(* [Pattern.instantiate] alone does not check the type. *)
Ltac2 plug (around : Pattern.context) (c : constr) : constr :=
  well_typed (Pattern.instantiate around c).

Ltac2 fail_with (reason : message) := Control.zero (Tactic_failure (Some reason)).

(* [exact], with the term typed against the goal. *)
Ltac2 exact_for (term : constr -> constr) : unit :=
  Control.enter (fun () =>
    let c := term (Control.goal ()) in
    Std.exact_no_check
      (match Constr.Unsafe.kind c with Constr.Unsafe.Cast inner _ _ => inner | _ => c end)).

Ltac2 on_term (c : unit -> constr) (t : constr -> unit) : unit :=
  Control.enter (fun () => t (c ())).

Ltac2 check_term (holds : constr -> bool) (c : unit -> constr) : unit :=
  on_term c (fun c => if holds c then () else Control.zero (Tactic_failure None)).

Ltac2 Notation "is_var" c(thunk(constr)) := check_term Constr.is_var c.

Ltac2 Notation "is_evar" c(thunk(constr)) := check_term Constr.is_evar c.

Ltac2 Notation "has_evar" c(thunk(constr)) := check_term Constr.has_evar c.

Ltac2 Notation "is_const" c(thunk(constr)) := check_term Constr.is_const c.

Ltac2 Notation "transitivity" c(thunk(constr)) := on_term c Std.transitivity.

Ltac2 Notation "cut" c(thunk(constr)) := on_term c Std.cut.

Ltac2 Notation "case" c(thunk(seq(open_constr, with_bindings))) :=
  enter_h false Std.case c.

(* [inversion] of a hypothesis. Given a term, it would leave a copy. *)
Ltac2 Notation "inversion_of" h(ident) p(opt(seq("as", intropattern))) :=
  Std.inversion Std.FullInversion (Std.ElimOnIdent h) p None.

(* [inversion_clear] of a hypothesis. Given a term, it would clear only a copy. *)
Ltac2 Notation "inversion_clear_of" h(ident) p(opt(seq("as", intropattern))) :=
  Std.inversion Std.FullInversionClear (Std.ElimOnIdent h) p None.

(* [clear], which fails if a name is not there. *)
Ltac2 Notation "clear_existing" names(list1(ident)) :=
  Control.enter (fun () => List.iter (fun h => let _ := Control.hyp h in ()) names; Std.clear names).

Ltac2 Notation "clearbody" names(list1(ident)) := Std.clearbody names.

Ltac2 Notation "rename" pairs(list1(seq(ident, "into", ident), ",")) := Std.rename pairs.

Ltac2 Notation "autorewrite" "with" bases(list1(ident)) place(opt(clause)) :=
  Control.enter (fun () => Std.autorewrite false None bases (default_on_concl place)).

Ltac2 Notation "contradiction" c(opt(thunk(seq(constr, with_bindings)))) :=
  Control.enter (fun () => Std.contradiction (Option.map (fun c => c ()) c)).
Ltac2 Notation "contradiction" : 0 := Std.contradiction None.

Ltac2 Notation a(thunk(self)) "||" b(thunk(tactic(5))) : 5 := first [ progress (a ()) | b () ].

Ltac2 Notation "intros" "until" h(ident) := Std.intros_until (Std.NamedHyp h).

Ltac2 Notation "simple" "apply" c(thunk(seq(open_constr, with_bindings))) :=
  Std.apply false false [ c ] None.

Ltac2 Notation "simple" "eapply" c(thunk(seq(open_constr, with_bindings))) :=
  Std.apply false true [ c ] None.

Ltac2 pose_proof_as (named : Std.intro_pattern option) (c : constr) : unit :=
  let by_type () := Std.AssertType named (Constr.type c) (Some (fun () => Std.exact_no_check c)) in
  Std.assert
    (match named with
     | Some given =>
         match given with
         | Std.IntroNaming naming =>
             match naming with Std.IntroIdentifier h => Std.AssertValue h c | _ => by_type () end
         | _ => by_type ()
         end
     | None => by_type ()
     end).

Ltac2 Notation "pose" "proof" c(thunk(constr)) p(opt(seq("as", intropattern))) :=
  on_term c (pose_proof_as p).

(* As in Ltac1, it resolves classes and inserts a coercion. *)
Ltac2 exact_in_goal (c : unit -> constr) : unit :=
  let give () := ltac1:(c |- exact c) (Ltac1.of_constr (c ())) in
  Control.enter (fun () => ltac1:(k |- unshelve k; shelve_unifiable; exact _) (of_tactic give)).

Ltac2 Notation "exact" c(thunk(open_constr)) := exact_in_goal c.

(* As in Ltac1, it resolves classes, checks the type of the new goal and reduces it. *)
Ltac2 Notation "generalize"
    terms(thunk(list1(seq(constr, occurrences, opt(seq("as", ident))), ","))) :=
  generalize0 terms;
  Control.enter (fun () => let _ := well_typed (Control.goal ()) in lazy beta iota).

(* As in Ltac1, it resolves classes. *)
Ltac2 Notation "fold" terms(thunk(list1(constr))) place(opt(clause)) := fold0 terms place.

(* As in Ltac1, it resolves classes. *)
Ltac2 Notation "pose" definition(thunk(pose)) :=
  Std.set false definition { Std.on_hyps := Some [ ]; Std.on_concl := Std.NoOccurrences }.

(* As in Ltac1, unification fills in what the terms leave out. *)
Ltac2 Notation "elim" c(thunk(open_constr)) bindings(thunk(with_bindings))
    scheme(thunk(opt(seq("using", open_constr, with_bindings)))) :=
  elim0 false c bindings scheme.

(* As in Ltac1, unification fills in the implicit arguments after [using]. *)
Ltac2 Notation "induction" cases(list1(induction_clause, ","))
    scheme(thunk(opt(seq("using", open_constr, with_bindings)))) :=
  induction0 false cases scheme.

(* As in Ltac1, unification fills in the implicit arguments after [using]. *)
Ltac2 Notation "destruct" cases(list1(induction_clause, ","))
    scheme(thunk(opt(seq("using", open_constr, with_bindings)))) :=
  destruct0 false cases scheme.

(* As in Ltac1, the lemmas may have implicit arguments. *)
Ltac2 Notation "auto" depth(opt(tactic(0)))
    lemmas(opt(seq("using", list1(thunk(open_constr), ",")))) bases(opt(seq("with", hintdb))) :=
  auto0 depth lemmas bases.

(* As in Ltac1, the lemmas may have implicit arguments. *)
Ltac2 Notation "eauto" depth(opt(tactic(0)))
    lemmas(opt(seq("using", list1(thunk(open_constr), ",")))) bases(opt(seq("with", hintdb))) :=
  eauto0 depth lemmas bases.

(* Inserts the coercion that makes a term a type. *)
Ltac2 as_statement (claim : Std.assertion) : Std.assertion :=
  match claim with
  | Std.AssertType named c proof =>
      let coerce := ltac1val:(fun c => match constr:(c -> True) with ?t -> _ => t end) in
      Std.AssertType named (as_constr (ltac1_value coerce [ Ltac1.of_constr c ])) proof
  | _ => claim
  end.

(* As in Ltac1, the statement may be a type by a coercion. *)
Ltac2 Notation "assert" claim(thunk(assert)) := assert0 false (fun () => as_statement (claim ())).

(* As in Ltac1, the statement may be a type by a coercion. *)
Ltac2 Notation "enough" claim(thunk(assert)) := enough0 false (fun () => as_statement (claim ())).
