;;;; Sees what the compiler expands in one top-level form. Its outline is made from that, so nothing expands twice.

(in-package "LISPMUX-AGENT")

(defstruct watch
  (expansions nil)                      ; for each macro call, all that it was expanded to
  (macros '())                          ; the names of the global macros among them
  (places '())                          ; the operators of their arguments, which may be places
  (guards '())                          ; the calls that handle errors
  expander)                             ; for a form that no compiler sees: gives the expansions of a part

(defvar *watch* nil)
(defvar *explicit* nil "True within the program's own calls of the evaluator, the compiler and the loader.")
(defvar *expansion-hooks* (make-hash-table :test 'eq :weakness :key :synchronized t) "Ours, each with the one it calls.")

(defun note-expansion (watch expander form expansion)
  (let ((operator (and (consp form) (symbolp (first form)) (first form))))
    (unless (eq form expansion)
      (unless (watch-expansions watch) (setf (watch-expansions watch) (make-hash-table :test 'eq)))
      (push expansion (gethash form (watch-expansions watch))))
    (when (and operator (eq expander (macro-function operator)))
      (pushnew operator (watch-macros watch))
      (when (member operator '(handler-bind handler-case ignore-errors))
        (push form (watch-guards watch)))
      (loop for tail = (rest form) then (rest tail)
            repeat 100
            while (consp tail)
            when (and (typep (first tail) '(cons symbol)) (not (core-symbol-p (caar tail)))
                      (info :setf :expander (caar tail)))
              do (pushnew (caar tail) (watch-places watch))))))

(defun expansions-of (form)
  (let ((table (watch-expansions *watch*)))
    (or (and table (gethash form table))
        (and (watch-expander *watch*) (funcall (watch-expander *watch*) form)))))

(defun begin-watch ()
  "Gives a new watch, and sees to it that the hook is in place, in front of any of the program's."
  (let ((inner *macroexpand-hook*))
    (unless (gethash inner *expansion-hooks*)
      (let ((hook (lambda (expander form environment)
                    (let ((expansion (funcall inner expander form environment)))
                      (when *watch* (note-expansion *watch* expander form expansion))
                      expansion))))
        (setf (gethash hook *expansion-hooks*) inner
              *macroexpand-hook* hook))))
  (make-watch))

(push (lambda (on)
        (symbol-macrolet ((global (sb-ext:symbol-global-value '*macroexpand-hook*)))
          (unless on (setf global (gethash global *expansion-hooks* global)))))
      *switches*)

(defun call-explicitly (function &rest arguments)
  "Wraps EVAL and COMPILE: what the program compiles as it runs is no part of the form that runs."
  (let ((*watch* nil)
        (*explicit* t))
    (apply function arguments)))

(defun expands-to-lasting-p (form)
  "Whether a macro of the user's has turned FORM into a definition, an import or a load."
  (loop for call in (remove-if-not #'own-macro-call-p (top-level-forms form))
          thereis (loop for expansion in (expansions-of call)
                          thereis (or (lasting-part expansion) (expands-to-lasting-p expansion)))))
