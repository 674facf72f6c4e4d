;;;; Takes definitions, exports and imports out of the image, and tells whose names have changed their meaning.

(in-package "LISPMUX-AGENT")

(need "definers")

;;; Names that change their meaning

(defun meanings (package)
  "Each symbol that PACKAGE has, with the name of its home."
  (let ((meanings '()))
    (do-symbols (symbol package meanings)
      (when (symbol-package symbol) (push (cons symbol (package-name (symbol-package symbol))) meanings)))))

(defun externals (package)
  (loop for symbol being the external-symbols of package collect symbol))

(defun rebind (module key)
  (push (list :module module :key key) (request-rebound *running*)))

(defun rebind-symbol (module home name)
  (dolist (tag *namespaces*) (rebind module (key tag home name))))

(defun accessible-p (symbol package)
  (multiple-value-bind (found status) (find-symbol (symbol-name symbol) package)
    (and status (eq found symbol))))

(defun note-new-meanings (package meanings nicknames)
  "MEANINGS and NICKNAMES are what PACKAGE had. Any form of it may use a nickname, or a name of Lisp's own."
  (let ((module (package-name package)))
    (unless (subsetp nicknames (sb-ext:package-local-nicknames package) :test #'equal)
      (rebind module (package-key module)))
    (loop for (symbol . home) in meanings
          unless (accessible-p symbol package)
            do (if (core-symbol-p symbol)
                   (rebind module (package-key module))
                   (rebind-symbol module home (symbol-name symbol))))))

(defun note-new-exports (package old)
  (let ((new (externals package)))
    (when (set-exclusive-or old new)
      (dolist (module (remove-if-not #'package-named *outlined-modules*))
        (rebind module (key :exports (package-name package)))
        ;; A name with one colon no longer reads.
        (dolist (symbol (remove-if-not #'own-symbol-p (set-difference old new)))
          (unless (accessible-p symbol (package-named module))
            (rebind-symbol module (package-name (symbol-package symbol)) (symbol-name symbol))))))))

(defun call-noting-rebound (packages function)
  "Calls FUNCTION, which may change what PACKAGES import and export."
  (let ((before (loop for package in (remove-duplicates (apply #'append packages (mapcar #'package-used-by-list packages)))
                      when (member (package-name package) *outlined-modules* :test #'equal)
                        collect (list package (meanings package) (sb-ext:package-local-nicknames package))))
        (exported (mapcar #'externals packages)))
    (unwind-protect (funcall function)
      (loop for entry in before when (package-name (first entry)) do (apply #'note-new-meanings entry))
      (loop for package in packages for old in exported when (package-name package) do (note-new-exports package old)))))

;;; Forgetting

(defun generic-named (name)
  (and (function-name-p name) (fboundp name) (typep (fdefinition name) 'generic-function) (fdefinition name)))

(defun forget-function (name)
  "A generic function lasts as long as it has methods."
  (let ((generic (generic-named name)))
    (unless (and generic (sb-mop:generic-function-methods generic))
      (fmakunbound name))))

(defun read-string-or-symbol (stream char)
  "A symbol that is gone is read as one that nothing has."
  (flet ((next-string () (funcall (get-macro-character char nil) stream char)))
    (let ((string (next-string)))
      (cond ((eql (peek-char nil stream nil) #\:)
             (peek-char char stream)
             (read-char stream)
             (let ((name (next-string)))
               (or (symbol-at-home string name) (and (string/= name "NIL") (make-symbol name)))))
            (t string)))))

(defun read-datum (text)
  "The reverse of DATUM-TEXT."
  (with-standard-io-syntax
    (let ((*readtable* (copy-readtable))
          (*read-eval* nil))
      (set-macro-character #\" #'read-string-or-symbol)
      (read-from-string text))))

(defun find-specializer (name)
  (if (consp name) (sb-mop:intern-eql-specializer (eval (second name))) (find-class name)))

(defun forget-method (text)
  (destructuring-bind (name qualifiers specializers) (read-datum text)
    (let* ((generic (generic-named name))
           (method (and generic (ignore-errors (find-method generic qualifiers (mapcar #'find-specializer specializers))))))
      (when method (remove-method generic method))
      (when (and generic (function-key name) (not (eq (kind-defined (function-key name)) :generic))
                 (null (sb-mop:generic-function-methods generic)) (not (defined-elsewhere-p generic)))
        (fmakunbound name)))))

(defun defined-elsewhere-p (generic)
  "Whether it is a library's, to which the project only added methods."
  (let ((name (sb-mop:generic-function-name generic)))
    (not (member (package-name (symbol-package (name-symbol name))) *outlined-modules* :test #'equal))))

(defun forget-type (name)
  (let ((class (find-class name nil)))
    (when class
      (dolist (superclass (sb-mop:class-direct-superclasses class))
        (sb-mop:remove-direct-subclass superclass class))
      (setf (find-class name) nil))
    (dolist (what '(:kind :expander :compiler-layout)) (ignore-errors (clear-info :type what name)))))

(defun forget-variable (name)
  (dolist (what '(:kind :always-bound :macro-expansion)) (ignore-errors (clear-info :variable what name)))
  (ignore-errors (makunbound name)))

(defun forget-declaration (tag names)
  (let* ((symbol (symbol-at-home (second names) (third names)))
         (name (if (string= (first names) "setf") (list 'setf symbol) symbol)))
    (when symbol
      (dolist (what (if (eq tag :inline) '(:inlinep :inlining-data) '(:type :where-from)))
        (clear-info (if (eq tag :typed) :variable :function) what name)))))

(defun forget-in-package (tag package names)
  (multiple-value-bind (symbol status) (find-symbol (first (last names)) package)
    (ecase tag
      (:export (when (eq status :external) (unexport symbol package)))
      (:use (when (package-named (first names)) (unuse-package (package-named (first names)) package)))
      (:import (when (and (member status '(:internal :external)) (not (eq (symbol-package symbol) package)))
                 (unintern symbol package)))
      (:shadow (when (and status (some (lambda (used) (eq :external (nth-value 1 (find-symbol (first names) used))))
                                       (package-use-list package)))
                 (unintern symbol package))))))

(defun forget-test (library home name)
  (let ((symbol (symbol-at-home home name)))
    (when symbol
      (ignore-errors (funcall (find-symbol (second (assoc library *test-definers* :test #'equal)) library) symbol)))))

(defun key-package (key)
  "The package whose imports or exports KEY is among, if any."
  (multiple-value-bind (tag names) (key-parts key)
    (and (member tag '(:export :use :import :shadow)) (package-named (first names)))))

(defun forget-key (key)
  (remhash key *definitions*)
  (multiple-value-bind (tag names) (key-parts key)
    (case tag
      (:package)
      (:test (apply #'forget-test names))
      (:method (forget-method (subseq key (length "method "))))
      ((:inline :ftype :typed) (forget-declaration tag names))
      ((:export :use :import :shadow) (when (key-package key) (forget-in-package tag (key-package key) (rest names))))
      (t (let ((symbol (symbol-at-home (first names) (second names))))
           (when symbol
             (ecase tag
               (:function (forget-function symbol))
               (:setf (forget-function (list 'setf symbol)))
               (:expander (clear-info :setf :expander symbol))
               (:compiler-macro (setf (compiler-macro-function symbol) nil))
               (:variable (forget-variable symbol))
               (:type (forget-type symbol)))))))))

(defun forget-keys (keys)
  "Methods go before their classes and generic functions, and definitions before the names that lead to them."
  (sb-ext:without-package-locks
    (handler-bind ((warning #'muffle-warning))
      (flet ((rank (key) (cond ((prefix-p "method " key) 0) ((key-package key) 2) (t 1))))
        (mapc #'forget-key (stable-sort (copy-list keys) #'< :key #'rank))))))

(defun forget ()
  (let ((keys (fields "key")))
    (call-noting-rebound (remove-duplicates (remove nil (mapcar #'key-package keys))) (lambda () (forget-keys keys)))))
