Local Ltac2 as_constr (v : Ltac1.t) : constr := Option.get (Ltac1.to_constr v).

Local Ltac2 as_ident (v : Ltac1.t) : ident := Option.get (Ltac1.to_ident v).

(* The value that an Ltac1 function returns. *)
Local Ltac2 ltac1_value (f : Ltac1.t) (arguments : Ltac1.t list) : Ltac1.t :=
  let result := { contents := f } in
  Ltac1.apply f arguments (fun v => result.(contents) := v); result.(contents).

Local Ltac2 term_of (v : Ltac1.t) : constr :=
  as_constr (ltac1_value ltac1val:(fun x => constr:(x)) [ v ]).

Local Ltac2 ident_of (v : Ltac1.t) : ident :=
  as_ident (ltac1_value ltac1val:(fun x => ident:(x)) [ v ]).

(* A name that Ltac1's [fresh] avoids, even before a hypothesis has it. *)
Local Ltac2 of_name (name : ident) : Ltac1.t :=
  ltac1_value ltac1val:(fun x => ipattern:(x)) [ Ltac1.of_ident name ].

Local Ltac2 of_tactic (t : unit -> unit) : Ltac1.t :=
  ltac1val:(k |- idtac; k k) (Ltac1.lambda (fun _ => t (); ltac1val:(idtac))).

Local Ltac2 as_int (v : Ltac1.t) : int :=
  let count := { contents := 0 } in
  let step () := count.(contents) := Int.add (count.(contents)) 1 in
  ltac1:(n k |- do n k) v (of_tactic step); count.(contents).

(* Fails if the head of the term is a hypothesis that is gone, where [$c] would be an anomaly. *)
Local Ltac2 rec still_valid (c : constr) : constr :=
  match Constr.Unsafe.kind c with
  | Constr.Unsafe.Var name => Control.hyp name
  | Constr.Unsafe.App head _ => let _ := still_valid head in c
  | _ => c
  end.

Local Ltac2 name_of (c : constr) : ident :=
  match Constr.Unsafe.kind c with
  | Constr.Unsafe.Var name => name
  | _ => Control.zero (Tactic_failure None)
  end.

Local Ltac2 reference_of (c : constr) : Std.reference :=
  match Constr.Unsafe.kind c with
  | Constr.Unsafe.Constant name _ => Std.ConstRef name
  | _ => Std.VarRef (name_of c)
  end.

Local Ltac2 rec avoiding (names : ident list) : Ltac1.t :=
  match names with
  | name :: rest =>
      ltac1_value ltac1val:(fun a b => ipattern:([ a b ])) [ Ltac1.of_ident name; avoiding rest ]
  | _ => ltac1_value ltac1val:(fun _ => ipattern:(_)) [ ltac1val:(idtac) ]
  end.

(* Proofs rely on the names that Ltac1's [fresh] picks, and [Fresh.in_goal] picks others. *)
Local Ltac2 fresh_name (base : ident) (taken : ident list) : ident :=
  let pick := ltac1val:(fun taken base => let name := fresh base in ident:(name)) in
  as_ident (ltac1_value pick [ avoiding taken; Ltac1.of_ident base ]).

(* Fails unless [y] matches [x] as an Ltac1 pattern, which ignores universes. *)
Local Ltac2 same_term (x : constr) (y : constr) : unit :=
  if Constr.equal x y then ()
  else if Constr.is_var x then Control.zero Match_failure
  else ltac1:(x y |- lazymatch y with x => idtac end) (Ltac1.of_constr x) (Ltac1.of_constr y).

Local Ltac2 value_of (name : ident) : constr :=
  let rec find hyps :=
    match hyps with
    | hyp :: rest =>
        let (other, value, _) := hyp in if Ident.equal name other then value else find rest
    | _ => None
    end in
  match find (Control.hyps ()) with Some value => value | None => Control.zero Match_failure end.

Local Ltac2 well_typed (c : constr) : constr :=
  match Constr.Unsafe.check c with Val c => c | Err e => Control.zero e end.

(* [Pattern.instantiate] alone does not check the type. *)
Local Ltac2 plug (around : Pattern.context) (c : constr) : constr :=
  well_typed (Pattern.instantiate around c).

Local Ltac2 fail_with (reason : message) := Control.zero (Tactic_failure (Some reason)).

(* [exact], with the term typed against the goal. *)
Local Ltac2 exact_for (term : constr -> constr) : unit :=
  Control.enter (fun () =>
    let c := term (Control.goal ()) in
    Std.exact_no_check
      (match Constr.Unsafe.kind c with Constr.Unsafe.Cast inner _ _ => inner | _ => c end)).

Local Ltac2 on_term (c : unit -> constr) (t : constr -> unit) : unit :=
  Control.enter (fun () => t (c ())).

Local Ltac2 check_term (holds : constr -> bool) (c : unit -> constr) : unit :=
  on_term c (fun c => if holds c then () else Control.zero (Tactic_failure None)).

Local Ltac2 Notation "is_var" c(thunk(constr)) := check_term Constr.is_var c.

Local Ltac2 Notation "is_evar" c(thunk(constr)) := check_term Constr.is_evar c.

Local Ltac2 Notation "has_evar" c(thunk(constr)) := check_term Constr.has_evar c.

Local Ltac2 Notation "is_const" c(thunk(constr)) := check_term Constr.is_const c.

Local Ltac2 Notation "transitivity" c(thunk(constr)) := on_term c Std.transitivity.

Local Ltac2 Notation "cut" c(thunk(constr)) := on_term c Std.cut.

Local Ltac2 Notation "pose_proof" c(thunk(constr)) :=
  on_term c (fun c =>
    Std.assert (Std.AssertType None (Constr.type c) (Some (fun () => Std.exact_no_check c)))).

Local Ltac2 Notation "case" c(thunk(seq(open_constr, with_bindings))) :=
  enter_h false Std.case c.

Local Ltac2 Notation "simple_apply" c(thunk(seq(open_constr, with_bindings))) :=
  Std.apply false false [c] None.

Local Ltac2 Notation "simple_eapply" c(thunk(seq(open_constr, with_bindings))) :=
  Std.apply false true [c] None.

(* [inversion] of a hypothesis. Given a term, it would leave a copy. *)
Local Ltac2 Notation "inversion_of" h(ident) p(opt(seq("as", intropattern))) :=
  Std.inversion Std.FullInversion (Std.ElimOnIdent h) p None.

(* Ltac1's [generalize] checks the type of the new goal and reduces it. Ltac2's does neither. *)
Local Ltac2 Notation "generalize_reduced"
    terms(thunk(list1(seq(open_constr, occurrences, opt(seq("as", ident))), ","))) :=
  generalize0 terms;
  Control.enter (fun () => let _ := well_typed (Control.goal ()) in lazy beta iota).

(* [clear], which fails if a name is not there. *)
Local Ltac2 Notation "clear_existing" names(list1(ident)) :=
  Control.enter (fun () => List.iter (fun h => let _ := Control.hyp h in ()) names; Std.clear names).

Local Ltac2 Notation "clearbody" names(list1(ident)) := Std.clearbody names.

Local Ltac2 Notation "rename" pairs(list1(seq(ident, "into", ident), ",")) := Std.rename pairs.

Local Ltac2 Notation "intros_until" h(ident) := Std.intros_until (Std.NamedHyp h).

Local Ltac2 Notation "autorewrite" "with" bases(list1(ident)) place(opt(clause)) :=
  Control.enter (fun () => Std.autorewrite false None bases (default_on_concl place)).

Local Ltac2 Notation contradiction := Std.contradiction None.
