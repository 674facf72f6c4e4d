;;;; Which forms are definitions, imports or loads. Operators go by name, since their package may not exist.

(in-package "LISPMUX-AGENT")

(defparameter *loaders* '("REQUIRE" "LOAD" "LOAD-SYSTEM" "LOAD-SYSTEMS" "LOAD-ASD" "QUICKLOAD"))

(defparameter *declarers*
  '("IN-PACKAGE" "MAKE-PACKAGE" "USE-PACKAGE" "IMPORT" "SHADOWING-IMPORT" "SHADOW" "EXPORT" "PROVIDE"
    "FMAKUNBOUND" "MAKUNBOUND" "UNINTERN" "UNEXPORT" "UNUSE-PACKAGE" "RENAME-PACKAGE" "DELETE-PACKAGE"
    "ADD-PACKAGE-LOCAL-NICKNAME" "DECLAIM" "PROCLAIM" "LOAD-SHARED-OBJECT" "USE-FOREIGN-LIBRARY"
    "IN-READTABLE" "SET-MACRO-CHARACTER" "SET-DISPATCH-MACRO-CHARACTER" "MAKE-DISPATCH-MACRO-CHARACTER"))

(defparameter *defining-places*
  '("FDEFINITION" "SYMBOL-FUNCTION" "MACRO-FUNCTION" "READTABLE-CASE"
    "*READTABLE*" "*READ-DEFAULT-FLOAT-FORMAT*" "*FEATURES*" "*CENTRAL-REGISTRY*")
  "Setting one defines something, or decides how later definitions are read or found.")

(defun named-p (object names)
  (and (symbolp object) (member (symbol-name object) names :test #'equal)))

(defun call-of-p (form names)
  (and (consp form) (named-p (first form) names)))

(defun proper-list-p (object)
  (and (listp object) (ignore-errors (list-length object))))

(defun body-start (form)
  "If FORM keeps its body at top level, where that body starts."
  (case (and (consp form) (first form))
    ((progn locally) (and (proper-list-p form) 1))
    ((eval-when macrolet symbol-macrolet) (and (proper-list-p form) (rest form) 2))))

(defun top-level-forms (form)
  (let ((start (body-start form)))
    (if start (mapcan #'top-level-forms (nthcdr start form)) (list form))))

(defun definer-p (operator)
  (and (symbolp operator) (macro-function operator)
       (let ((name (symbol-name operator)))
         (and (prefix-p "DEF" name) (not (prefix-p "DEFAULT" name)) (string/= name "DEFER")))))

(defun defining-place-p (place)
  (named-p (if (consp place) (first place) place) *defining-places*))

(defun lasting-p (form &optional local-macros)
  "Whether FORM as a whole defines, imports or loads."
  (and (consp form)
       (or (definer-p (first form))
           (member (first form) local-macros)
           (call-of-p form *loaders*)
           (call-of-p form *declarers*)
           (case (first form)
             ((setf setq) (and (eql (proper-list-p form) 3) (defining-place-p (second form))))
             ((push pushnew) (and (proper-list-p form) (defining-place-p (third form))))))))

(defun defining-macros (form)
  "The macros of a MACROLET that are named as definers are."
  (when (and (eq (first form) 'macrolet) (proper-list-p (second form)))
    (loop for macro in (second form)
          when (and (proper-list-p macro) (symbolp (first macro)) (eql 0 (search "DEF" (symbol-name (first macro)))))
            collect (first macro))))

(defun own-macro-call-p (form)
  (let ((operator (and (consp form) (first form))))
    (and (symbolp operator) (macro-function operator) (not (core-symbol-p operator)))))

(defun lasting-part (form &key expand local-macros)
  "FORM without its other side effects, or NIL if nothing is left. With EXPAND, it looks into the user's macros."
  (let ((start (or (body-start form)
                   ;; Definitions that close over something, or that are made only once.
                   (and (consp form) (member (first form) '(let let* flet labels when unless))
                        (proper-list-p form) (rest form) 2))))
    (cond ((null start) (cond ((lasting-p form local-macros) form)
                              ((and expand (own-macro-call-p form)) (lasting-part (macroexpand-1 form) :expand t))))
          (t (let* ((macros (append (defining-macros form) local-macros))
                    (body (nthcdr start form))
                    (kept (loop for part in body when (lasting-part part :expand expand :local-macros macros) collect it)))
               (and kept (append (subseq form 0 start)
                                 (remove-if-not (lambda (part) (call-of-p part '("DECLARE"))) body)
                                 kept)))))))
